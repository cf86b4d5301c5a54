"""Choice functions, the second kind of oracle: the protocol, the test of its properties, and stable sets."""
