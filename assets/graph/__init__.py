"""A site's Dagster assets and checks. `scope`, `refresh` and `facts` do not import Dagster."""
