"""Fibres or grooves give the substrate a direction, which guides arms and which cells can rearrange."""
