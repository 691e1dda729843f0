"""Where and when the admission rule lets a task be served, and why one was not."""
