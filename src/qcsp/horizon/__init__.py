"""Plan a quay that keeps changing: window by window, and again from a moment on."""
