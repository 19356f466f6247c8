"""The checks of `gridgen verify`. Each gives findings, and prints nothing."""
