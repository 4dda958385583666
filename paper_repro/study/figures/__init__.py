"""The figures of the notebooks. A new one is a function here, called from a notebook."""
