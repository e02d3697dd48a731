"""The physics, as plain functions on arrays. A correction is what is added to a reading, in mGal."""
