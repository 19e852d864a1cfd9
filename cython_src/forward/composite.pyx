"""Solvers that are made of others, none of which reads an unknown."""

from hpcinv._native.solver cimport Earth, Solver


cdef class Composite(Solver):
    cdef void** parts
    cdef int count

    def __init__(self, parts):
        if not parts or any([(<Solver?>part).unknown_count for part in parts]):
            raise ValueError("expected solvers that take no unknowns")
        self.parts, self.count = self.addresses(parts), len(parts)


cdef class EndToEnd(Composite):
    """The responses of all, one after another."""

    def __init__(self, parts):
        super().__init__(parts)
        self.size = sum([part.size for part in parts])

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef int k
        for k in range(self.count):
            if not (<Solver>self.parts[k]).predict(earth, out):
                return 0
            out += (<Solver>self.parts[k]).size
        return 1


cdef class FirstOf(Composite):
    """The response of the first that has one."""

    def __init__(self, parts):
        super().__init__(parts)
        self.size = parts[0].size
        if any([part.size != self.size for part in parts]):
            raise ValueError("expected solvers of one size")

    cdef int predict(self, const Earth* earth, double* out) except -1 nogil:
        cdef int k
        for k in range(self.count):
            if (<Solver>self.parts[k]).predict(earth, out):
                return 1
        return 0
