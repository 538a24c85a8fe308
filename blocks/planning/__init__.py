"""Path planning in posture space: a roadmap, a wave that crosses it, and a follower."""
