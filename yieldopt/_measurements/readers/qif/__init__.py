"""QIF results, versions 2 and 3."""
