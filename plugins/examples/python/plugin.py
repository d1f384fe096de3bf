"""This fbihub plugin counts the commits on one branch, and tells whoever asks."""

from fbihub import Bot, Hub, Object

settings = {"branch": "main"}
bot = Bot(settings)


@bot.on_command("commits", help="Says how many commits were pushed.")
def tell(hub: Hub, asked: Object) -> str:
    branch = settings["branch"]
    return f"{asked['sender']}: commits on {branch} so far: {hub.load(f'total/{branch}', 0)}"


@bot.on_push
def count(hub: Hub, commits: list[Object]) -> Object:
    """The changes commit together with the cursor, so no push is missed or counted twice."""
    branch = settings["branch"]
    added = sum(commit.get("branch") == branch for commit in commits)
    return {f"total/{branch}": hub.load(f"total/{branch}", 0) + added}


bot.serve()
