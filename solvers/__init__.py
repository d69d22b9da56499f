"""Search methods and parallel strategies. Knows neither MPI nor HDF5."""
