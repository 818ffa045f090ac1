# For tools/book/site.pl, which puts this beside a copy of the pages.
site_name: Baton
docs_dir: pages
use_directory_urls: false # so that the site can be read from a folder, with no server
theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.footer]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
markdown_extensions:
  - md_in_html
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
