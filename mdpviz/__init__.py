"""mdpviz"""
