# A GPU environment. From a checkout:  conda env create -f environment.yml
name: gpusample
channels:
  - rapidsai
  - conda-forge
dependencies:
  - python=3.12
  - cuda-version>=12.2,<14
  - cupy>=14.2
  - cudf>=26.10
  - cugraph>=26.10
  - dask-cuda>=26.10
  - cxx-compiler
  - pip
  - pip:
      - .
