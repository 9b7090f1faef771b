"""The yardstick for `benchmarks.page`: a slider, a line of text, and as many charts as Explore has."""

import streamlit as st

CHARTS = 4

st.set_page_config(page_icon="📈", layout="wide")
position = st.sidebar.slider("Target", 0.0, 1.0, 0.5, 0.005, key="target_0_slider")
with st.container(key="verdict"):
    st.success(f"The slider is at {position}.")
for index, column in enumerate(column for _ in range(CHARTS // 2) for column in st.columns(2)):
    column.plotly_chart({"data": [{"x": [0, position, 1], "y": [1, position, index]}]}, height=380)
