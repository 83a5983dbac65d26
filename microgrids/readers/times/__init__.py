"""From stamps as they are written to intervals in UTC."""
