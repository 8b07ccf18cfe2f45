"""All that a user meets: the page, its views, the server and the command line. Private."""
