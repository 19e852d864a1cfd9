"""Magnetotelluric soundings."""
