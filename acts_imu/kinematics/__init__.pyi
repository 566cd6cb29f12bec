from .estimation import calibration_fit as calibration_fit
from .estimation import estimate as estimate
from .estimation import estimate_blocks as estimate_blocks
from .paths import compensation_threshold_m as compensation_threshold_m
from .paths import integrate_path as integrate_path
from .paths import trunk_path_m as trunk_path_m
from .paths import workspace_area_m2 as workspace_area_m2
from .subject import Subject as Subject
