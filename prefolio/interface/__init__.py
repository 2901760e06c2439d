"""The functions that `import prefolio` offers. They check their arguments and call the engine."""
