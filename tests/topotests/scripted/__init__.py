# SPDX-License-Identifier: GPL-2.0-or-later
"""RSVP in Python, written from the RFCs and sharing nothing with rsvpd, to play other routers."""
