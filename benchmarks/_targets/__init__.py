"""The rows of docs/performance.md. Each is a function that yields its figures."""
