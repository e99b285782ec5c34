"""Made-up instances of any size. The same arguments always give the same instance."""
