# An environment in which nothing is compiled. In a clone, run `conda env create -f environment.yml`.
# PyBullet comes from conda-forge, and pip installs the rest of what pyproject.toml lists.
name: coobs
channels:
  - conda-forge
dependencies:
  - python=3.13
  - pybullet>=3.25  # conda-forge's name for the release that pip calls 3.2.5
  - pip
  - pip:
      - -e .
