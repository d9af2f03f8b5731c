# Poses imported scenes for godot_player.py: reads request.json, and writes found.json and the vertices.
extends SceneTree

func _initialize():
	await process_frame
	var request = JSON.parse_string(FileAccess.get_file_as_string("res://request.json"))
	var scene = load("res://" + request.file).instantiate()
	root.add_child(scene)
	var players = scene.find_children("*", "AnimationPlayer", true, false)
	var meshes = scene.find_children("*", "MeshInstance3D", true, false)
	var found = {"clips": [], "bones": [], "tops": [], "meshes": []}
	for player in players:
		for clip in player.get_animation_list():
			found.clips.append([clip, player.get_animation(clip).length])
	for skeleton in scene.find_children("*", "Skeleton3D", true, false):
		for bone in skeleton.get_bone_count():
			found.bones.append(skeleton.get_bone_name(bone))
	for node in scene.get_children():
		if node is Node3D:
			found.tops.append(node.basis.is_equal_approx(Basis()))
	var places = FileAccess.open("res://places", FileAccess.WRITE)
	for step in request.steps:
		if step.clip != null:
			players[0].play(step.clip)
			players[0].seek(step.time, true)
			players[0].pause()
		await process_frame
		found.meshes = []
		for mesh in meshes:
			for surface in mesh.mesh.get_surface_count():
				var points = posed(mesh, surface)
				found.meshes.append([mesh.name, points.size()])
				places.store_buffer(points.to_byte_array())
	places.close()
	FileAccess.open("res://found.json", FileAccess.WRITE).store_string(JSON.stringify(found))
	quit()

# Godot skins on the graphics card, so this does the same from its bones, binds and weights.
func posed(node: MeshInstance3D, surface: int) -> PackedVector3Array:
	var arrays = node.mesh.surface_get_arrays(surface)
	var rest: PackedVector3Array = arrays[Mesh.ARRAY_VERTEX]
	var points := rest.duplicate()
	var shapes = node.mesh.surface_get_blend_shape_arrays(surface)
	for shape in shapes.size():
		var weight := node.get_blend_shape_value(shape)
		var target: PackedVector3Array = shapes[shape][Mesh.ARRAY_VERTEX]
		for vertex in points.size() if weight != 0 else 0:
			points[vertex] += weight * (target[vertex] - rest[vertex])
	if node.skin != null:
		var skeleton: Skeleton3D = node.get_node(node.skeleton)
		var motions: Array[Transform3D] = []
		for bind in node.skin.get_bind_count():
			var bone = skeleton.find_bone(node.skin.get_bind_name(bind))
			motions.append(skeleton.get_bone_global_pose(bone) * node.skin.get_bind_pose(bind))
		var bones: PackedInt32Array = arrays[Mesh.ARRAY_BONES]
		var weights: PackedFloat32Array = arrays[Mesh.ARRAY_WEIGHTS]
		var slots := bones.size() / points.size()
		for vertex in points.size():
			var sum := Vector3()
			for slot in range(slots * vertex, slots * (vertex + 1)):
				sum += weights[slot] * (motions[bones[slot]] * points[vertex])
			points[vertex] = sum
	return node.global_transform * points
