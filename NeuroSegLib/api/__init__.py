"""The functions behind `import NeuroSegLib as ns`: the methods, taking paths and other libraries' images too."""
