"""From rates to curves: `dormand_prince` takes a step, `stepping` many, and `driver` a run."""
