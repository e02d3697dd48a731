"""From a survey to corrected readings, stations and anomalies, with the checks on each."""
