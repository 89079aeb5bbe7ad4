"""The `store/` folder of a site: raw copies, Parquet tables, their manifests, and the warehouse."""
