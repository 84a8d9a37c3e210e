"""Order logs and cost files as people save them. Start at `log.read_log` and `costs.read_costs`."""
