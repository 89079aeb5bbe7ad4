"""The starter site: a commented site.yaml, and a month of made-up readings on which it runs."""
