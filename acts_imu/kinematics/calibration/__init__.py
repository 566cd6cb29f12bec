"""Sensor-to-segment calibration from whatever poses and movements there are.

Each pose or movement gives cues: directions known both in a segment's frame and in its sensor's.
A cue weighs by how exactly people give it, so an axis of movement outweighs a pose.
"""
