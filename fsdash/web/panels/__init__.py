"""One module per panel. See fsdash.web.panel for the contract."""
