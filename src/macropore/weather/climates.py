"""Monthly statistics of known places."""

from macropore.scenario import Climate

# Rounded means of the 20 assessment years of the FOCUS groundwater weather for Châteaudun, as
# FOCUS PELMO has it. The evaporation is that of the reference crop: it holds no crop factor.
CHATEAUDUN = Climate(
    rain_mm=(51, 49, 55, 48, 73, 46, 56, 40, 54, 66, 50, 60),
    wet_days=(17, 15, 17, 15, 15, 12, 11, 10, 12, 15, 14, 17),
    temperature_c=(3.9, 4.6, 7.6, 9.7, 13.6, 16.8, 19.4, 19.1, 16.2, 12.1, 7.2, 4.9),
    temperature_range_c=(5.2, 6.6, 7.9, 9.4, 10.0, 10.1, 11.1, 11.3, 10.3, 8.0, 6.3, 5.0),
    evaporation_mm=(19, 26, 49, 74, 97, 111, 129, 115, 73, 42, 21, 18),
)
