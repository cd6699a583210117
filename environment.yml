# conda env create -f environment.yml && conda activate lifelib && pip install --no-deps -e .
# The lock holds jupyterlab, numpy, scipy, matplotlib, pandas, papermill, nbval and the rest, with hashes.
name: lifelib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - make
  - pip
  - pip:
      - -r requirements.lock
