"""One corpus, run through each release and through the working tree: `make test-released`."""
