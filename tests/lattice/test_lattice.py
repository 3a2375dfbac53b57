"""Opening and narrowing a lattice."""

import numpy as np

from tagforest.lattice.lattice import Lattice
from tagforest.native.rows import Rows, offsets_of


def test_narrowing_a_lattice_never_empties_a_position():
    lattice = Lattice.open(offsets_of([3]), np.array([1, 0, 1], np.int32), Rows.of([{7: 0}, {3: 0, 4: 0}]))
    assert lattice.tags.tolist() == [3, 4, 7, 3, 4]
    narrowed = lattice.keep(np.array([False, True, False, False, False]))
    assert (narrowed.offsets.tolist(), narrowed.tags.tolist()) == ([0, 1, 2, 4], [4, 7, 3, 4])
