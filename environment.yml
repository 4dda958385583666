# conda env create -f environment.yml && conda activate paper-repro
name: paper-repro
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - make
  - pip
  - typst>=0.14
  - anywidget>=0.9.13
  - charset-normalizer>=3.3
  - click>=8.2
  - highspy>=1.10
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jinja2>=3.1.4
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - nbconvert>=7.16.6
  - numba>=0.61
  - numpy>=2
  - openpyxl>=3.1.2,<3.2
  - pandas>=2.2.2
  - papermill>=2.6
  - pillow>=10
  - python-dateutil>=2.9
  - scipy>=1.15
  - seaborn>=0.13.2
  - tabulate>=0.9
  - tqdm>=4.66
  - xlrd>=2.0.1
  - xlsxwriter>=3.2
  - distributed>=2024.8
  - pip:
      - moocore>=0.2
      - --editable=.[test]
