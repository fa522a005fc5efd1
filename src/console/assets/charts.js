// Draws each <canvas data-chart> from the figures that the server has already worked out and formatted.
{
  const theme = getComputedStyle(document.documentElement)
  const colour = (name) => theme.getPropertyValue(`--${name}`).trim()
  Chart.defaults.font.family = getComputedStyle(document.body).fontFamily
  Chart.defaults.color = colour('muted')

  const dataset = ({ label, values, colours }) => ({
    label,
    data: values,
    borderColor: colour(colours[0]),
    backgroundColor: colours.map(colour),
    borderRadius: 3,
    maxBarThickness: 56,
    // A point between two gaps has no line to show it.
    pointRadius: ({ dataIndex: at }) =>
      values.length > 30 && Number.isFinite(values[at - 1] ?? values[at + 1]) ? 0 : 2.5,
  })

  for (const canvas of document.querySelectorAll('canvas[data-chart]')) {
    const { type, stacked, labels, series, axis } = JSON.parse(canvas.dataset.chart)
    const ticks = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 4, ...axis })
    new Chart(canvas, {
      type,
      // A few labels all show, each on two lines, where a phone would otherwise skip some.
      data: {
        labels: labels.length > 5 ? labels : labels.map((label) => label.split(' ')),
        datasets: series.map(dataset),
      },
      options: {
        animation: false,
        maintainAspectRatio: false,
        interaction: { mode: 'index', intersect: false },
        elements: { line: { borderWidth: 2 } },
        scales: {
          x: {
            stacked,
            offset: type === 'bar' || labels.length === 1,
            grid: { display: false },
            ticks: { maxRotation: 0, maxTicksLimit: 7, autoSkipPadding: 8 },
          },
          y: {
            stacked,
            border: { display: false },
            grid: { color: colour('line') },
            ticks: { maxTicksLimit: 5, precision: 0, callback: (value) => ticks.format(value) },
          },
        },
        plugins: {
          legend: { display: series.length > 1, position: 'bottom', labels: { boxWidth: 10, boxHeight: 10 } },
          tooltip: {
            callbacks: {
              title: ([{ dataIndex }]) => labels[dataIndex],
              label: ({ datasetIndex, dataIndex }) =>
                `${series[datasetIndex].label}: ${series[datasetIndex].texts[dataIndex]}`,
            },
          },
        },
      },
    })
  }
}
