"""Test coupons of a laminate: their mesh, their run and its files, and tables of them."""
