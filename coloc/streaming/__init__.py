"""A detector's pass over footage of any length: read, found, linked and put on disk, a little at a time.

Memory holds one window of the linker. Each part of the rows is stored with what it takes to carry on from it.

sources.py                all of a run's sources, each a task of streamer.py
legs.py                   the frames, as legs that each end in a keyframe; and bookmarks to read on from
finding.py                a keyframe's instances
ledger.py                 the linker's rows, as parts
rows.py, stored.py        the parts in the cache, and the Track that reads them
previews.py               pictures for the report
"""
