"""Above the ground, a day at a time: snow, sunshine, evaporation and crop growth."""
