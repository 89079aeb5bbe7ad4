# For `dagster dev`: loads the site that FLUEBOOK_SITE names, or else examples/platform-alpha.
load_from:
  - python_module:
      module_name: pipelines.definitions
      attribute: defs
      location_name: fluebook
