"""The steps of Hide-and-Seek: propose a point on a random line, accept or refuse it, cool."""
cimport cython
from cpython.pythread cimport (
    NOWAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_release_lock, PyThread_type_lock,
)
from libc.math cimport INFINITY, exp, isfinite
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from checks cimport span1
from core cimport (
    YO_TILE, kernels_in, open_machine, program_in, yo_kernels, yo_machine, yo_machine_bind,
    yo_machine_close, yo_prng, yo_program,
)

import numpy as np

cdef enum:
    # Blind tries on the whole line are exactly uniform on any region. After this many the line
    # closes in on the present point, which is still exact where the region is convex.
    BLIND_TRIES = 512
    MOST_TRIES = BLIND_TRIES + 200

cpdef enum Ruling:
    REFUSED
    PERMITTED
    REFUSED_AND_BEYOND  # by a convex constraint, so the rest of the line need not be tried

cdef struct Draws:
    yo_prng prng
    double normals[YO_TILE]
    double uniforms[YO_TILE]
    unsigned int normals_left, uniforms_left


@cython.final
@cython.auto_pickle(False)
cdef class Annealer:
    """A chain that maximises whatever values it is told.

    `region` is a program whose requirements the points must meet, or None for the whole box.
    At each record the temperature becomes `cooling * (f - best)`, where
    `f = min(ceiling, best + headroom * (best - second best))` estimates the maximum.
    It is held between `coldest` and `hottest` times the height of the best above `floor`.
    """

    cdef const yo_kernels *kernels
    cdef PyThread_type_lock lock  # NULL until the chain is whole
    cdef object region
    cdef yo_machine machine
    cdef int64_t[::1] tally
    cdef Draws draws
    cdef Py_ssize_t size
    cdef double[::1] low, high, point, candidate, direction
    cdef double cooling, headroom, floor, ceiling, coldest, hottest, second
    cdef readonly double value, best
    cdef public double temperature

    def __cinit__(
        self, kernels, key, low, high, start, double value, region, *, double cooling,
        double headroom, double floor, double ceiling, double coldest, double hottest,
    ):
        cdef const yo_program *program
        cdef uint64_t key0, key1
        key0, key1 = key
        self.kernels = kernels_in(kernels)
        self.kernels.seed(&self.draws.prng, key0, key1, 0)
        self.low, self.high, self.point, self.candidate, self.direction = np.array(
            [low, high, start, start, start], dtype=np.float64
        )
        self.size = self.point.shape[0]
        if self.size == 0:
            raise ValueError("there is nothing to search")
        if region is not None:
            program = program_in(region)
            if program.settings != self.size or program.inputs or program.outputs:
                raise ValueError("the region must take the settings and nothing else")
            self.tally = np.zeros(2 * program.requirements + 2, dtype=np.int64)
            open_machine(&self.machine, program)
            self.machine.tally = &self.tally[0]
            self.machine.parts = 1
        self.region = region
        self.cooling, self.headroom, self.floor, self.ceiling = cooling, headroom, floor, ceiling
        self.coldest, self.hottest = coldest, hottest
        self.value = self.best = value if value == value else -INFINITY
        self.second = -INFINITY
        self.cool()
        self.lock = PyThread_allocate_lock()
        if self.lock == NULL:
            raise MemoryError()

    def __dealloc__(self):
        yo_machine_close(&self.machine)
        if self.lock != NULL:
            PyThread_free_lock(self.lock)

    cdef int claim(self) except -1:
        """Two calls at once could count the draws that are left down past zero."""
        if self.lock == NULL or not PyThread_acquire_lock(self.lock, NOWAIT_LOCK):
            raise RuntimeError("the chain is in use by another call")
        return 0

    def propose(self, double[::1] out not None, judge=None):
        """Write the next candidate to `out`.

        `judge()`, where given, stands in for the region: it gives a Ruling on the point in `out`.
        """
        if out.shape[0] != self.size:
            raise ValueError(f"expected room for {self.size} settings, got {out.shape[0]}")
        span1(out)
        self.claim()
        try:
            with nogil:
                self.draw_candidate(out, judge)
                copy(self.candidate, out)
        finally:
            PyThread_release_lock(self.lock)

    def tell(self, double value):
        """Take the last candidate's value; return whether the chain moved there."""
        cdef bint moved
        self.claim()
        with nogil:
            moved = self.step(value)
        PyThread_release_lock(self.lock)
        return moved

    def state(self):
        """All that changes as the chain runs."""
        self.claim()
        try:
            draws = (<char *>&self.draws)[:sizeof(Draws)]
            return draws, list(self.point), list(self.candidate), (
                self.value, self.best, self.second, self.temperature
            )
        finally:
            PyThread_release_lock(self.lock)

    def restore(self, state):
        """Go on from the `state()` of a chain that was made with the same arguments."""
        cdef bytes draws
        cdef double value, best, second, temperature
        cdef const double[::1] point, candidate
        draws, here, there, (value, best, second, temperature) = state
        point, candidate = np.array(here, dtype=np.float64), np.array(there, dtype=np.float64)
        if len(draws) != sizeof(Draws) or not point.shape[0] == candidate.shape[0] == self.size:
            raise ValueError("the state is that of another chain, or of another version")
        self.claim()
        memcpy(&self.draws, <const char *>draws, sizeof(Draws))
        self.draws.normals_left = min(self.draws.normals_left, <unsigned int>YO_TILE)
        self.draws.uniforms_left = min(self.draws.uniforms_left, <unsigned int>YO_TILE)
        copy(point, self.point)
        copy(candidate, self.candidate)
        self.value, self.best, self.second, self.temperature = value, best, second, temperature
        PyThread_release_lock(self.lock)

    def return_to_best(self, const double[::1] point not None):
        """Put the chain back at `point`, where it had its best value."""
        if point.shape[0] != self.size:
            raise ValueError(f"expected {self.size} settings, got {point.shape[0]}")
        span1(point)
        self.claim()
        copy(point, self.point)
        self.value = self.best
        PyThread_release_lock(self.lock)

    cdef double uniform(self) noexcept nogil:
        if self.draws.uniforms_left == 0:
            self.kernels.uniform(&self.draws.prng, self.draws.uniforms, 1.0, 0.0)
            self.draws.uniforms_left = YO_TILE
        self.draws.uniforms_left -= 1
        return self.draws.uniforms[self.draws.uniforms_left]

    cdef double normal(self) noexcept nogil:
        if self.draws.normals_left == 0:
            self.kernels.normal(&self.draws.prng, self.draws.normals, 1.0, 0.0)
            self.draws.normals_left = YO_TILE
        self.draws.normals_left -= 1
        return self.draws.normals[self.draws.normals_left]

    cdef (double, double) draw_line(self) noexcept nogil:
        """Draw a direction, uniform once the box is scaled to a cube; return the chord's ends."""
        cdef double back = -INFINITY, ahead = INFINITY, step, to_low, to_high
        cdef Py_ssize_t i
        for i in range(self.size):
            step = self.normal() * (self.high[i] - self.low[i])
            # From a corner almost every line misses the box, so steps off a face point inward.
            if (step < 0 and self.point[i] <= self.low[i]
                    or step > 0 and self.point[i] >= self.high[i]):
                step = -step
            self.direction[i] = step
            if step != 0:
                to_low = (self.low[i] - self.point[i]) / step
                to_high = (self.high[i] - self.point[i]) / step
                back = max(back, min(to_low, to_high))
                ahead = min(ahead, max(to_low, to_high))
        return (back, ahead) if isfinite(ahead - back) else (0.0, 0.0)

    cdef int draw_candidate(self, double[::1] out, object judge) except -1 nogil:
        cdef double back, ahead, distance, place
        cdef Py_ssize_t i
        cdef int tries, ruling
        back, ahead = self.draw_line()
        for tries in range(MOST_TRIES):
            distance = back + (ahead - back) * self.uniform()
            for i in range(self.size):
                place = self.point[i] + distance * self.direction[i]
                self.candidate[i] = min(max(place, self.low[i]), self.high[i])
            if judge is None:
                ruling = PERMITTED if self.candidate_is_permitted() else REFUSED
            else:
                copy(self.candidate, out)
                with gil:
                    ruling = judge()
            if ruling == PERMITTED:
                return 0
            if tries >= BLIND_TRIES or ruling == REFUSED_AND_BEYOND:
                if distance < 0:
                    back = distance
                else:
                    ahead = distance
        copy(self.point, self.candidate)
        return 0

    cdef bint candidate_is_permitted(self) noexcept nogil:
        if self.machine.program == NULL:
            return True
        cdef int64_t *good = self.machine.tally + 2 * self.machine.program.requirements
        good[0] = 0
        yo_machine_bind(&self.machine, &self.candidate[0])
        self.machine.program.kernels.tile(&self.machine)
        return good[0] != 0

    cdef bint step(self, double value) noexcept nogil:
        if not (value >= self.value
                or self.uniform() < exp((value - self.value) / self.temperature)):
            return False
        copy(self.candidate, self.point)
        self.value = value
        if value > self.best:
            self.second, self.best = self.best, value
            self.cool()
        return True

    cdef void cool(self) noexcept nogil:
        cdef double gap = self.headroom * (self.best - self.second)
        cdef double height = self.best - self.floor
        self.temperature = self.cooling * min(gap, self.ceiling - self.best)
        if isfinite(height):
            self.temperature = min(
                max(self.temperature, self.coldest * height), self.hottest * height
            )
        if not (0 < self.temperature < INFINITY):
            self.temperature = 1e-300


cdef inline void copy(const double[::1] source, double[::1] target) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(source.shape[0]):
        target[i] = source[i]
