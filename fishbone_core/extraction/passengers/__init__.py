"""Setting aside what only rides along, so that it steers no part of the spine."""
