"""PRISM's modelling language, its properties and its explicit exports."""
