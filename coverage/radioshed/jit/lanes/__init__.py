"""What the operations of `radioshed.lanes` mean to numba, in the code of LLVM."""
