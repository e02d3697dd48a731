"""The attraction of terrain on a round Earth. Results are per kg/m³, so that density can change freely."""
