"""The benchmarks of `coloc bench`.

Each is named as "module:function", so that listing them imports nothing. The function takes the folder of
data sets and prints its table.
"""

BENCHMARKS: dict[str, str] = {
    "voc07_6x2": "pipelines.bench.accuracy:voc07_6x2",
    "voc07_sample": "pipelines.bench.accuracy:voc07_sample",
    "raccoon": "pipelines.bench.accuracy:raccoon",
    "davis": "pipelines.bench.accuracy:davis",
    "voc07": "pipelines.bench.accuracy:voc07",
    "youtube-objects": "pipelines.bench.accuracy:youtube_objects",
    "youtube-objects-2.2": "pipelines.bench.accuracy:youtube_objects_2",
    "paper-stages": "pipelines.bench.paper_stages:paper_stages",
    "field": "pipelines.bench.field:field",
    "crowds": "pipelines.bench.crowds:crowds",
    "touching": "pipelines.bench.accuracy_scenarios:touching",
    "beside": "pipelines.bench.accuracy_scenarios:beside",
    "resaved": "pipelines.bench.accuracy_scenarios:resaved",
    "strays": "pipelines.bench.accuracy_scenarios:strays",
    "spliced": "pipelines.bench.accuracy_scenarios:spliced",
    "cuts": "pipelines.bench.cuts:cuts",
    "two-kinds": "pipelines.bench.accuracy_scenarios:two_kinds",
    "least-certain": "pipelines.bench.accuracy_scenarios:least_certain",
    "following": "pipelines.bench.following:following",
    "tracking": "pipelines.bench.tracking:tracking",
    "review": "pipelines.bench.review:review",
    "review-speed": "pipelines.bench.review:teach_speed",
    "engines": "pipelines.bench.engines:engines",
    "photo-speed": "pipelines.bench.speed:photos",
    "video-speed": "pipelines.bench.speed:video",
    "long-video": "pipelines.bench.long_video:long_video",
    "streams": "pipelines.bench.streams:streams",
    "detect-speed": "pipelines.bench.detect_speed:detect_speed",
    "aeroplane": "pipelines.bench.model_speed:aeroplane",
    "pruned-videos": "pipelines.bench.model_speed:pruned_videos",
    "many-boxes": "pipelines.bench.model_speed:many_boxes",
    "real-boxes": "pipelines.bench.model_speed:real_boxes",
    "sparse-logistic": "pipelines.bench.solver_speed:sparse_logistic",
    "lasso": "pipelines.bench.solver_speed:lasso",
    "large-completion": "pipelines.bench.solver_speed:large_completion",
}
