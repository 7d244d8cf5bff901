"""Follows one very object through a shot, in windows that zoom in on it.

hinted.py, unhinted.py    which of a run's shots are pursued: from a hint, or from a mover (seeds.py)
tasks.py                  one pursuit as a cached task, and its boxes in the run's tracks
pursue.py                 the sweeps from each hint, and one path through their trails (path.py)
sweep.py                  one direction: chases, and a search (search.py) whenever one fails
chase.py                  from frame to frame, watching the object and its look-alikes (body.py, template.py)
quarry.py                 what finds the object in a window (window.py), taught by rehearsal.py
film.py                   the pictures, shrunk to suit the object

From pursue.py down, boxes are in the film's pixels, and scores are the quarry's, of which a clear view has
0.6. To *look* is to put a window through the backbone, and to *glide* is to move on by a frame without.
"""
