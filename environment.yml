# conda env create -f environment.yml && conda activate lifelib && pip install --no-deps -e .
# Or: micromamba create -f environment.yml && micromamba activate lifelib
# While it is active, make uses it and builds no other.
# The lock holds jupyterlab, numpy, scipy, matplotlib, pandas, papermill, nbval and the rest, with hashes.
name: lifelib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - make
  - pandoc  # for make pdf
  - pip
  - pip:
      - -r requirements.lock
