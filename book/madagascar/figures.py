from seisentropy.book.drawing import BLUE, RED, frames


def idea():
    figure, frame = frames(1, 1, 10, 1.9)
    stages = {"sfmesynth": RED, "sfnoise": BLUE, "sfbandpass": BLUE, "sfmedebubble": RED, "sfenvelope": BLUE}
    for place, (name, colour) in enumerate(stages.items()):
        box = {"boxstyle": "round,pad=0.6", "facecolor": "white", "edgecolor": colour, "linewidth": 2}
        frame.text(place, 0, name, ha="center", va="center", bbox=box)
        frame.text(place, -0.6, "seisentropy" if colour == RED else "Madagascar", ha="center", color=colour)
        if place:
            frame.annotate("", (place - 0.33, 0), (place - 0.67, 0), arrowprops={"arrowstyle": "-|>"})
            frame.text(place - 0.5, 0.15, "RSF", ha="center")
    frame.set(xlim=(-0.5, 4.5), ylim=(-0.8, 0.6))
    frame.set_axis_off()
    return figure
