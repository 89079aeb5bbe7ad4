"""The Dagster assets and checks, and the reading, evaluating and storing behind them."""
