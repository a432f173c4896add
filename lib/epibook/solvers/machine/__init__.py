"""From formulas to code: `system` prepares them, `tape` flattens them, `native` compiles them."""
