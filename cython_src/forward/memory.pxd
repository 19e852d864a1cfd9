# Scratch memory that lives as long as its owner.

cdef class Owner:
    cdef list blocks

    # `count` zeroed doubles, aligned for any vector type.
    cdef double* reserve(self, Py_ssize_t count) except NULL

    # A copy of `values`, filled up with `fill` to a whole number of the widest vectors.
    cdef double* padded(self, values, double fill) except NULL

    # The addresses of `items`, so that nogil code can loop over them.
    cdef void** addresses(self, items) except NULL
