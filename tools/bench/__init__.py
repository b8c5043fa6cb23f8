"""Times ixl beside what its users would otherwise write."""
