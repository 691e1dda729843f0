"""A world from above, with axes in metres, for reading coordinates off it. Labels give any heights."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import matplotlib.path
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch, PathPatch

from coobs_bullet.geometry.points import Point, as_point
from coobs_bullet.geometry.region import list_rings
from coobs_bullet.rendering.fonts import use_fonts_for
from coobs_bullet.rendering.heights import choose_labelled, format_span
from coobs_bullet.rendering.plot_labels import Labels
from coobs_bullet.rendering.plot_style import add_legend, assign_team_styles, save_figure, shorten
from coobs_bullet.world.region_spec import PrismSpec
from coobs_bullet.world.spatial_sites import AirSite
from coobs_bullet.world.task_names import generate_task_names
from coobs_bullet.world.world import World

MOST_LABELLED = 12  # Of a kind of thing that is more numerous, none has a label.
_MOST_TEAMS_IN_LEGEND = 8
_MOST_TEAM_LETTERS = 14
_MOST_LETTERS_BEFORE_HEIGHT = 12
_LEAST_LABELLED_THICKNESS_M = 0.4
_HEADROOM_M = 1.0

# The figure, in inches.
_MAX_PLOT_WIDTH = 12
_MAX_PLOT_HEIGHT = 8
_MIN_PLOT_WIDTH = 6
_AXIS_WIDTH = 0.6
_TITLE_AND_AXIS_HEIGHT = 1.3  # with the legend
_HEIGHTS_PLOT_HEIGHT = 2.2  # with its title and axis
_ASPECTS = 0.2, 2  # the least and the most height over width
_LEGEND_COLUMNS = 4
_DPI = 110

# Marks, in points.
_EDGE_WIDTH = 0.6
_PLAN_WIDTH = 1.1
_COOBSERVATION_WIDTH = 2.2
_MARKER_SIZE = 4.5
_MARKER_SPACING = 0.12  # along a plan, as a share of the plot's diagonal

_OBSTACLE_GREY = "0.6"
_OVERHEAD_TINT = (0.6, 0.6, 0.6, 0.3)
_FORBIDDEN_TINT = "#fbe9df"
_FORBIDDEN_INK = "#b5653a"
_CAMERA_ALPHA = 0.07
_GRID_ALPHA = 0.25


def write_site_plot(world: World, path: Path) -> None:
    """Write a picture of a world, titled with its name. Under a ceiling, the plans' heights are plotted below it."""
    xmin, ymin, xmax, ymax = world.spec.bounds
    aspect = float(np.clip((ymax - ymin) / (xmax - xmin), *_ASPECTS))
    width = max(min(_MAX_PLOT_WIDTH, _MAX_PLOT_HEIGHT / aspect), _MIN_PLOT_WIDTH) + _AXIS_WIDTH
    height = min(_MAX_PLOT_WIDTH * aspect, _MAX_PLOT_HEIGHT) + _TITLE_AND_AXIS_HEIGHT
    with use_fonts_for(join_names(world)):
        figure = Figure(figsize=(width, height), layout="constrained")
        if world.spec.ceiling is not None and any(team.plan for team in world.spec.teams):
            figure.set_figheight(height + _HEIGHTS_PLOT_HEIGHT)
            axes, below = figure.subplots(2, height_ratios=(height, _HEIGHTS_PLOT_HEIGHT))
            draw_plan_heights(below, world)
        else:
            axes = figure.subplots()
        plot = draw_site(axes, world)
        plot.draw_own_tasks()
        axes.set_title(world.name, loc="left", parse_math=False)
        add_legend(figure, plot.keys, _LEGEND_COLUMNS)
        save_figure(figure, path, path.suffix, _DPI)


def join_names(world: World) -> str:
    """Return every name that a plot of a world may show, so that fonts can be found for them."""
    spec = world.spec
    names = [spec.name, *(team.name for team in spec.teams), *(task.name for task in spec.tasks)]
    return "".join(name or "" for name in [*names, *(region.name for region in spec.obstacles + spec.forbidden)])


def draw_site(axes: Axes, world: World) -> SitePlot:
    """Draw a world's walls, forbidden regions, cameras, routes or plans, and co-observations."""
    plot = SitePlot(axes, world)
    plot.draw_regions()
    plot.draw_cameras()
    plot.draw_teams()
    plot.draw_coobservations()
    xmin, ymin, xmax, ymax = world.spec.bounds
    axes.set(xlim=(xmin, xmax), ylim=(ymin, ymax), aspect="equal", xlabel="x (m)", ylabel="y (m)", axisbelow=True)
    axes.grid(alpha=_GRID_ALPHA)
    return plot


def draw_plan_heights(axes: Axes, world: World) -> None:
    """Plot each plan's height against time, with a bar for each co-observation. A route has no times, and no line."""
    styles = assign_team_styles(world)
    for team, spec in zip(world.teams, world.spec.teams, strict=True):
        if not spec.route:
            colour, marker = styles[team.name]
            times = np.union1d([0, world.horizon], team.plan.rows[:, 0].clip(0, world.horizon))
            (line,) = axes.plot(times, team.plan.at(times)[:, 2], "--", color=colour, linewidth=_PLAN_WIDTH)
            line.set(marker=marker, markersize=_MARKER_SIZE - 1, markerfacecolor="white", clip_on=False, zorder=3)
    for coobservation in world.spec.coobservations:
        heights = [world.team(name).plan.at(coobservation.time)[2] for name in coobservation.teams]
        axes.plot([coobservation.time] * len(heights), heights, color="black", linewidth=_COOBSERVATION_WIDTH)
    highest = max(team.plan.rows[:, 3].max() for team in world.teams)
    top = min(world.spec.ceiling or 0.0, highest + _HEADROOM_M)  # A far ceiling would flatten the lines.
    axes.set(xlim=(0, world.horizon), ylim=(0, top), xlabel="time (s)", ylabel="z (m)")
    axes.set_title("The plans' heights", loc="left")
    axes.grid(alpha=_GRID_ALPHA)


def make_region_samples() -> tuple[Patch, Patch]:
    """Return the style of a forbidden region, and that of an obstacle."""
    forbidden = Patch(facecolor=_FORBIDDEN_TINT, edgecolor=_FORBIDDEN_INK, hatch="////", linewidth=_EDGE_WIDTH)
    return forbidden, Patch(color=_OBSTACLE_GREY, linewidth=_EDGE_WIDTH)


def _is_thick(obstacle: shapely.Geometry) -> bool:
    """Return whether an obstacle has room for a label. On a thin wall, one would look like a door."""
    return not obstacle.buffer(-_LEAST_LABELLED_THICKNESS_M / 2).is_empty


class SitePlot:
    """The marks of one world on one plot.

    Attributes:
        labels: The plot's labels.
        keys: A sample and the meaning of each kind of mark so far, for a legend.
    """

    def __init__(self, axes: Axes, world: World) -> None:
        """Draw nothing yet."""
        self.labels = Labels(axes)
        self.keys: list[tuple[Artist, str]] = []
        self._axes = axes
        self._world = world

    def draw_regions(self) -> None:
        """Draw the forbidden regions hatched and the obstacles solid, and label those that have names."""
        world = self._world
        ceiling = world.spec.ceiling
        forbidden, obstacle = make_region_samples()
        standing = world.site.obstacles.shape
        if isinstance(world.site, AirSite):  # What hangs is see-through, since the floor below it is open.
            standing = world.site.obstacles.cut(0.0, 0.0)
            overhead = Patch(facecolor=_OVERHEAD_TINT, edgecolor=_OBSTACLE_GREY, linewidth=_EDGE_WIDTH)
            self.draw_area(world.site.obstacles.shape.difference(standing), overhead, "obstacle overhead")
        for shape, regions, sample, meaning in (
            (world.site.forbidden.shape, world.spec.forbidden, forbidden, "forbidden"),
            (standing, world.spec.obstacles, obstacle, "obstacle"),
        ):
            self.draw_area(shape, sample, meaning)
            if ceiling is not None:
                for region in choose_labelled(regions, ceiling, MOST_LABELLED):
                    name = shorten(region.name or "", _MOST_LETTERS_BEFORE_HEIGHT)
                    span = format_span(region, ceiling)
                    self._label_region(region, f"{name}: {span}" if name else span)
                continue
            named = [region for region in regions if region.name and (sample is forbidden or _is_thick(region.shape))]
            for region in named if len(named) <= MOST_LABELLED else ():
                self._label_region(region, str(region.name))

    def _label_region(self, region: PrismSpec, words: str) -> None:
        inside = region.shape.intersection(shapely.box(*self._world.spec.bounds)).point_on_surface()
        if not inside.is_empty:
            self.labels.add(words, (inside.x, inside.y), may_cover_place=True)

    def draw_area(self, shape: shapely.Geometry, sample: Patch, meaning: str) -> None:
        """Draw a shape in the style of a sample, unless it is empty."""
        rings = [matplotlib.path.Path(np.vstack([ring, ring[:1]]), closed=True) for ring in list_rings(shape)]
        if rings:
            patch = PathPatch(matplotlib.path.Path.make_compound_path(*rings))
            patch.update_from(sample)
            patch.set(transform=self._axes.transData, hatch=sample.get_hatch(), edgecolor=sample.get_edgecolor())
            self._axes.add_artist(patch)
            self.keys.append((sample, meaning))

    def draw_cameras(self) -> None:
        """Draw each camera in a disc of its range."""
        cameras = self._world.spec.cameras
        for camera in cameras:
            x, y = camera.at[:2]
            self._axes.add_artist(Circle((x, y), camera.range, color="black", alpha=_CAMERA_ALPHA, linewidth=0))
        self.draw_marks([camera.at for camera in cameras], "P", "black", "camera")

    def draw_teams(self) -> None:
        """Draw each team's plan or route, with hollow markers along it and a solid one at its start."""
        world = self._world
        styles = assign_team_styles(world)
        for team, spec in zip(world.teams, world.spec.teams, strict=True):
            colour, marker = styles[team.name]
            points = (np.array(spec.route) if spec.route else team.plan.rows[:, 1:])[:, :2]
            is_still = not np.ptp(points, axis=0).any()
            if not is_still:
                line = shapely.LineString(points)
                points = shapely.get_coordinates(line.segmentize(line.length * _MARKER_SPACING / 4))
            (drawn,) = self._axes.plot(
                *points.T,
                linestyle=":" if spec.route else "--",
                linewidth=_PLAN_WIDTH,
                color=colour,
                marker=marker,
                markevery=None if is_still else _MARKER_SPACING,
                markersize=_MARKER_SIZE - 1,
                markerfacecolor="white",
            )
            self._axes.plot(*points[0], marker, color=colour, markersize=_MARKER_SIZE + 1, zorder=3)
            if len(world.teams) <= _MOST_TEAMS_IN_LEGEND:
                name = shorten(team.name, _MOST_TEAM_LETTERS)
                self.keys.append((drawn, f"{'route' if spec.route else 'plan'} of {name}"))
            if len(world.teams) <= MOST_LABELLED:
                self.labels.add(f"{team.name} × {len(team.robots)}", as_point(points[0]))

    def draw_coobservations(self) -> None:
        """Join the plan points of each co-observation by a bar, and label it with its time."""
        world = self._world
        for number, coobservation in enumerate(world.spec.coobservations):
            points = np.array([world.team(name).plan.at(coobservation.time)[:2] for name in coobservation.teams])
            (bar,) = self._axes.plot(*points.T, color="black", linewidth=_COOBSERVATION_WIDTH, solid_capstyle="round")
            if number == 0:
                self.keys.append((bar, "co-observation"))
            if len(world.spec.coobservations) <= MOST_LABELLED:
                self.labels.add(f"{coobservation.time:.3g} s", as_point(points.mean(axis=0)))

    def draw_own_tasks(self) -> None:
        """Draw the tasks that the world lists."""
        spec = self._world.spec
        places = {name: task.at for task, name in zip(spec.tasks, generate_task_names(spec), strict=False)}
        self.draw_marks(list(places.values()), "D", "white", "task")
        self.label_tasks(places)

    def label_tasks(self, places: Mapping[str, Point]) -> None:
        """Label tasks by their names, if there are few enough."""
        for name, place in places.items() if len(places) <= 2 * MOST_LABELLED else ():
            has_height = len(place) == 3
            words = f"{shorten(name, _MOST_LETTERS_BEFORE_HEIGHT)} at {place[2]:.3g} m" if has_height else name
            self.labels.add(words, place)

    def draw_marks(self, places: list[Point], marker: str, fill: str, meaning: str, size: float = _MARKER_SIZE) -> None:
        """Draw a marker with a black edge at each place [m], if there are any."""
        if places:
            (marks,) = self._axes.plot(*np.transpose(places)[:2], marker, color="black", markerfacecolor=fill, zorder=4)
            marks.set(markersize=size, markeredgewidth=_EDGE_WIDTH)
            self.keys.append((marks, meaning))
