from .paths import compensation_threshold_m as compensation_threshold_m
from .paths import integrate_path as integrate_path
from .paths import trunk_path_m as trunk_path_m
from .paths import workspace_area_m2 as workspace_area_m2
