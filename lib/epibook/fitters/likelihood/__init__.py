"""The likelihood of data: `observations` reads them, `problem` predicts and `noise` scores them."""
