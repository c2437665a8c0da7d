from lab import TIME

from seisentropy.book.drawing import BLACK, RED, SKY, frames


def idea(mixed, truth):
    figure, (top, middle, bottom) = frames(3, 1, 9, 4.8, sharex=True, sharey=True)
    top.plot(TIME.values, truth[0], color=RED, linewidth=0.8)
    middle.plot(TIME.values, truth[1], color=BLACK, linewidth=0.8)
    bottom.plot(TIME.values, mixed[1], color=BLACK, linewidth=0.8)
    top.set_title("The near trace")
    middle.set_title("The far trace is silent until its first arrival")
    bottom.set(title="The leak fills that silence", xlabel="Time (s)", xlim=(0, 2.5))
    for frame in (middle, bottom):
        frame.axvspan(0.3, 1.3, color=SKY, alpha=0.2, linewidth=0)
    return figure
