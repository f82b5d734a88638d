"""What the lessons keep out of the student's way: drawing, sliders and the checks of exercises.

Whatever a lesson teaches is written out in the lesson. This package is not a public interface.
"""
