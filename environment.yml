# conda env create --file environment.yml, in a checkout. pyproject.toml alone lists the packages, so the two agree.
name: quests-explorer
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -e .
