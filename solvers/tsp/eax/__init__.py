"""Edge assembly crossover (Nagata and Kobayashi), spread over the workers."""
