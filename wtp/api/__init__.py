"""The functions and classes that `import wtp` offers; they join the layers below."""
