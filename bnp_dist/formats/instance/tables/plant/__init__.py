"""The tables of a plant with several resources, or with several ways to make an item.

`find` takes them from among the input's tables: `resource_tables` those of capacities, and `route_tables` those that
say where an item can be made. `build` turns what they state into an instance's resources and routes, and `sharing`
tells it which resources are used together.
"""
