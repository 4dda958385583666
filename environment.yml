# conda env create -f environment.yml && conda activate paper-repro
name: paper-repro
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - make
  - pip
  - charset-normalizer
  - click>=8.2
  - ipykernel
  - ipywidgets>=8
  - jinja2
  - jupyterlab>=4
  - matplotlib>=3.8
  - nbconvert
  - numba>=0.61
  - numpy>=2
  - openpyxl
  - pandas>=2.2
  - papermill>=2.6
  - scipy>=1.15
  - seaborn>=0.13
  - tabulate
  - tqdm
  - xlsxwriter
  - distributed
  - pip:
      - moocore>=0.2
      - --editable=.[test,bench]
