"""Published CorLoc figures, each with where it was read and how its protocol differs from ours."""

_VO = """\
Source: the "separate setting" table on Vo et al.'s poster for "Unsupervised image matching and object
discovery as optimization" (CVPR 2019)."""
_BELHARBI = """\
Source: the table on Belharbi et al.'s poster for "TCAM: temporal class activation maps for object
localization in weakly-labeled unconstrained videos"."""

VOC07_6X2 = f"""\
Published: Cho et al. 2015, 67.7; Vo et al. 2019, 69.4, or 70.9 with a CNN's features.
{_VO}
They too run each group by itself, but match region proposals by their parts, with no self-supervised
network. The source does not list its photos, so this copy of the set may differ from theirs."""

VOC07_SAMPLE = "A sample of 30 photos a class: not comparable with published VOC07 figures."

DAVIS = "DAVIS's published figures score masks, so none is comparable."

VOC07 = f"""\
Published, a class at a time: Cho et al. 2015, 36.6; Vo et al. 2019, 39.2; Li et al. 2016, 40.0;
Wei et al. 2017, 46.9.
{_VO}
It does not say which photos are left out.
Published, each photo alone: LOST 61.9 (Siméoni et al. 2021); TokenCut 68.8 (Wang et al. 2022).
Source: the READMEs of the authors' code. They take all of trainval as one set, not class by class,
so their task is not this one."""

YOUTUBE_OBJECTS_1 = f"""\
Published: Prest et al. 2012, 28.5; Joulin et al. 2014, 31.0; Papazoglou et al. 2013, 50.1;
Kwak et al. 2015, 55.7; TCAM, 73.0.
{_BELHARBI}
Joulin et al.'s is the model of --preset paper. TCAM trains on class labels and scores the test videos alone.
The source does not say which shots the others used."""

YOUTUBE_OBJECTS_2 = f"""\
Published: Haller et al. 2017, 54.9; Croitoru et al. 2019, 56.5; TCAM, 72.2.
{_BELHARBI}
TCAM trains on the class labels of the training videos, which this run never sees."""
