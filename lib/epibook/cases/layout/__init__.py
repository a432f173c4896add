"""From bytes to named columns: `files`, then `sheets`, then `table`."""
