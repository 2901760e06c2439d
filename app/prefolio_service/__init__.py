"""The service around the `prefolio` library. Its interface is REST and the command line."""
