from .dwell import effective_pulses as effective_pulses
from .dwell import effective_pulses_ar1 as effective_pulses_ar1
from .dwell import total_probability as total_probability
from .pulse import gauss_hermite_probability as gauss_hermite_probability
from .pulse import log_pulse_probability as log_pulse_probability
from .response import curve_from_range as curve_from_range
from .response import range_from_curve as range_from_curve
from .response import response_probability as response_probability
