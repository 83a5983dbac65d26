"""What operators enter: scenario files, models, the admin, series and their readers."""
